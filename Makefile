PYTHON ?= python3
# The extra that the tests compile the kernels with: cuda13, or cuda12 for an older driver.
CUDA ?= cuda13
# Arguments for pytest. To run one test: make test TESTS="tests/test_api.py -k packed"
TESTS ?= -n auto --dist worksteal

BIN := $(CURDIR)/.venv/bin
CPU_KERNELS := $(wildcard cpu_kernels/*.* cpu_kernels/codecs/* portable/*)
NATIVE := CMakeLists.txt $(CPU_KERNELS)
KERNELS := $(CPU_KERNELS) $(wildcard cuda_kernels/* tests/harness/*.cpp tests/harness/include/*.h \
	tools/train/*.cpp)
# A step's output goes to a log, which is shown only if the step fails.
QUIETLY = >.venv/$(@F).log 2>&1 || { cat .venv/$(@F).log; exit 1; }
# The environment imports the Python where it lies, and CMake puts the compiled kernels beside it.
# The newest release of a library may have no wheel for an older Python.
INSTALL_IN_PLACE = $(BIN)/pip install --prefer-binary -Ceditable.mode=inplace -Cwheel.cmake=false \
	--editable

.PHONY: build demo test check-bare lint wheel check-package papers

build: .venv/compiled  ## make .venv, and compile what has changed
	@$(BIN)/python -m compileall -q gpuhalftone

demo: build  ## halftone a synthetic picture to A4 at 600 dpi, into build/demo
	@mkdir -p build/demo && cd build/demo && $(BIN)/python ../../tools/demo.py

# The tests' own processes fill the cores, so NumPy's threads would only spin.
test: build .venv/dev  ## run the tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q $(TESTS)

check-bare: build .venv/dev  ## run the demo and the tests as on a machine with no other program
	bash tools/with_bare_path.sh $(MAKE) demo test

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(KERNELS)

# The wheel is built from the sdist, so this tries both.
wheel: .venv/installed  ## build the sdist and the wheel, into dist
	@rm -rf dist
	@$(BIN)/python -m build $(QUIETLY)

check-package: wheel  ## install from the wheel and from git, run the main job, and try CUDA 12
	bash tools/check_package.sh

papers: build .venv/dev  ## run the papers' experiments on IMAGES=folder, into build/papers
	mkdir -p build/papers && cp notebooks/paper-*.ipynb notebooks/*.py build/papers
	PATH="$(BIN):$$PATH" GPUHALFTONE_IMAGES="$(abspath $(IMAGES))" \
		jupyter execute --inplace build/papers/*.ipynb

.venv/created:
	@echo "Making a Python environment in .venv"
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --upgrade pip build cmake nanobind ninja $(QUIETLY)
	@touch $@

.venv/installed: .venv/created pyproject.toml
	@echo "Installing gpuhalftone and what it needs"
	@$(INSTALL_IN_PLACE) . $(QUIETLY)
	@touch $@

.venv/dev: .venv/installed
	@echo "Installing the test tools"
	@$(INSTALL_IN_PLACE) ".[dev,$(CUDA)]" $(QUIETLY)
	@touch $@

.venv/native/build.ninja: .venv/created
	@$(BIN)/cmake -S . -B .venv/native -G Ninja -DCMAKE_MAKE_PROGRAM=$(BIN)/ninja \
		-DCMAKE_BUILD_TYPE=Release -DPython_EXECUTABLE=$(BIN)/python \
		-Dnanobind_DIR="$$($(BIN)/python -m nanobind --cmake_dir)" $(QUIETLY)

.venv/compiled: $(NATIVE) | .venv/installed .venv/native/build.ninja
	@echo "Compiling the C++ kernels that have changed; all of them take about a minute"
	@$(BIN)/cmake --build .venv/native $(QUIETLY)
	@$(BIN)/cmake --install .venv/native --prefix . $(QUIETLY)
	@touch $@
