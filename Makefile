PYTHON ?= python3
# The extra that the tests compile the kernels with: cuda13, or cuda12 for an older driver.
CUDA ?= cuda13

BIN := $(CURDIR)/.venv/bin
SOURCES := pyproject.toml CMakeLists.txt $(wildcard cpu_kernels/* cuda_kernels/* portable/*) \
	$(shell find gpuhalftone -name '*.py' -o -name '*.npz')
KERNELS := $(wildcard cpu_kernels/* cuda_kernels/* portable/* tests/harness/*.cpp tests/harness/include/*.h)
# A step's output goes to a log, which is shown only if the step fails.
QUIETLY = >.venv/step.log 2>&1 || { cat .venv/step.log; exit 1; }

.PHONY: demo test lint check-package check-cuda12 papers

demo: .venv/installed  ## halftone a photograph to A4 at 600 dpi, into build/demo
	@mkdir -p build/demo && cd build/demo && $(BIN)/python ../../tools/demo.py

test: .venv/dev .venv/installed  ## test the installed wheel
	$(BIN)/pytest -n auto --dist worksteal -q

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(KERNELS)

check-package: .venv/installed  ## install from the wheel, the sdist and git, and run the main job
	bash tools/check_package.sh

check-cuda12: .venv/installed  ## compile the kernels for the cards that CUDA 13 has dropped
	$(PYTHON) -m venv --clear --without-pip .venv/cuda12
	@$(BIN)/pip --python .venv/cuda12/bin/python install "$$(ls dist/*.whl)[cuda12]" $(QUIETLY)
	.venv/cuda12/bin/python tools/kernel_report.py 60 70

papers: .venv/dev .venv/installed  ## run the papers' experiments on IMAGES=folder, into build/papers
	mkdir -p build/papers && cp notebooks/paper-*.ipynb notebooks/*.py build/papers
	PATH="$(BIN):$$PATH" GPUHALFTONE_IMAGES="$(abspath $(IMAGES))" \
		jupyter execute --inplace build/papers/*.ipynb

.venv/created:
	@echo "Making a Python environment in .venv"
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --upgrade pip build $(QUIETLY)
	@touch $@

# The wheel is built from the sdist, so this tries both.
dist/built: .venv/created $(SOURCES)
	@echo "Compiling the C++ kernels, which takes about a minute"
	@rm -rf dist
	@$(BIN)/python -m build $(QUIETLY)
	@touch $@

.venv/installed: dist/built
	@echo "Installing $$(ls dist/*.whl)"
	@$(BIN)/pip uninstall --yes gpuhalftone $(QUIETLY)
	@$(BIN)/pip install dist/*.whl $(QUIETLY)
	@touch $@

.venv/dev: pyproject.toml | .venv/installed
	@echo "Installing the test tools"
	@$(BIN)/pip install "$$(ls dist/*.whl)[dev,$(CUDA)]" $(QUIETLY)
	@touch $@
