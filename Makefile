PYTHON ?= python3
# The extra that the tests compile the kernels with: cuda13, or cuda12 for an older driver.
CUDA ?= cuda13

BIN := $(CURDIR)/.venv/bin
SOURCES := pyproject.toml CMakeLists.txt $(wildcard cpu_kernels/* cuda_kernels/*) \
	$(shell find gpuhalftone -name '*.py' -o -name '*.npz')
KERNELS := $(wildcard cpu_kernels/* cuda_kernels/* tests/harness/*.cpp tests/harness/include/*.h)

.PHONY: demo test lint check-package papers

demo: .venv/installed  ## halftone an A4 page at 600 dpi into build/demo
	mkdir -p build/demo && cd build/demo && $(BIN)/python ../../tools/main_job.py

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

papers: .venv/dev .venv/installed  ## run the papers' experiments on IMAGES=folder, into build/papers
	mkdir -p build/papers && cp notebooks/paper-*.ipynb notebooks/*.py build/papers
	PATH="$(BIN):$$PATH" GPUHALFTONE_IMAGES="$(abspath $(IMAGES))" \
		jupyter execute --inplace build/papers/*.ipynb

.venv/created:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip build
	touch $@

# The wheel is built from the sdist, so this tries both.
dist/built: .venv/created $(SOURCES)
	rm -rf dist
	$(BIN)/python -m build
	touch $@

.venv/installed: dist/built
	$(BIN)/pip uninstall --quiet --quiet --yes gpuhalftone
	$(BIN)/pip install --quiet dist/*.whl
	touch $@

.venv/dev: pyproject.toml | .venv/installed
	$(BIN)/pip install --quiet "$$(ls dist/*.whl)[dev,$(CUDA)]"
	touch $@
