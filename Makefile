# Every target sets up what it needs in .venv. Needed beforehand: Python 3.11+ and a C++20 compiler.

PYTHON ?= python3
VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)
PIP := $(VENV)/bin/python -m pip install --quiet
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
SOURCES := $(shell find cmake cpp python -not -path '*/__pycache__*') CMakeLists.txt pyproject.toml
CXX_FILES := $(shell find cpp examples -name '*.[ch]pp' -not -path '*/build/*')
CONFIGURE = cmake -G Ninja -DCMAKE_PREFIX_PATH="$$(python -m cmeel cmake)"

.PHONY: demo quick test lint format tidy sanitize sanitize-address sanitize-thread example embed
.PHONY: bench docs windows wheel clean
.DELETE_ON_ERROR:

demo: .venv/installed  ## install, and run every job on synthetic data
	pdd demo

# Of each part, the worked values and the rules; not the long simulations and property tests.
QUICK := io/test_table_* io/test_prices.py io/test_curves.py io/test_saved_files.py \
	positions/test_reading.py positions/test_layout.py positions/test_insurer.py \
	$(patsubst %,impairment/test_%.py,closing movements review year_end exact simulation gains) \
	$(patsubst %,rates/test_%.py,book curve worked_values yields spreads regulatory) \
	optim/test_programs.py replication/test_problems.py alm/test_steps.py alm/test_version_2.py \
	solvency/test_market_scr.py solvency/test_rules.py cli/test_plumbing.py release/test_names.py

quick: .venv/installed .venv/group-test  ## the tests that matter while editing
	pytest --quiet --numprocesses $(JOBS) $(addprefix tests/,$(QUICK))

test: .venv/installed .venv/group-test  ## C++ and Python tests, the docs' examples, the notebooks
	$(PIP) ".[dask]" $(IN_PLACE) -Ccmake.define.PDD_BUILD_TESTS=ON
	ctest --test-dir build/python --output-on-failure --parallel $(JOBS) --no-tests=error
	pytest --numprocesses $(JOBS) --dist loadfile

lint: .venv/installed .venv/group-lint
	ruff check .
	ruff format --check .
	clang-format --dry-run --Werror $(CXX_FILES)
	mypy
	lint-imports --no-cache
	python -m mypy.stubtest pdd_native._core --mypy-config-file pyproject.toml \
		--allowlist tests/stubtest-allowlist.txt

format: .venv/group-lint
	ruff check --fix-only .
	ruff format .
	clang-format -i $(CXX_FILES)

tidy: .venv/group-build .venv/group-tidy
	$(CONFIGURE) -B build/tidy -DCMAKE_EXPORT_COMPILE_COMMANDS=ON -DPDD_UNITY_BUILD=OFF
	find cpp/src -name '*.cpp' | xargs -P $(JOBS) -n 1 clang-tidy --quiet -p build/tidy

sanitize: sanitize-address sanitize-thread
sanitize-address: SANITIZERS = address,undefined
sanitize-thread: SANITIZERS = thread
# Older thread sanitizers cannot start under the address randomisation of newer kernels.
sanitize-thread: LAUNCH = $(shell setarch -R true 2>/dev/null && echo setarch -R)
sanitize-address sanitize-thread: .venv/group-build  ## the C++ tests under sanitizers
	$(CONFIGURE) -B build/$@ -DPDD_BUILD_TESTS=ON -DPDD_SANITIZE=$(SANITIZERS) \
		-DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-O1 -g1 -D_GLIBCXX_ASSERTIONS"
	cmake --build build/$@ --parallel $(JOBS)
	$(LAUNCH) ctest --test-dir build/$@ --output-on-failure --parallel $(JOBS) --no-tests=error

# $(call run_example, folder, CMake options)
run_example = cmake -G Ninja -S examples/cpp -B build/$(1) $(2) && \
	cmake --build build/$(1) --parallel $(JOBS) && ctest --test-dir build/$(1) --verbose

example: .venv/installed  ## examples/cpp against the library in the wheel, with two sets of flags
	$(call run_example,example,-Dpdd_DIR="$$(pdd --cmake-dir)")
	$(call run_example,example-native,-Dpdd_DIR="$$(pdd --cmake-dir)" -DCMAKE_CXX_FLAGS=-march=native)

embed: .venv/group-build  ## the same by add_subdirectory, then against that build once installed
	$(call run_example,embedded,-DPDD_SOURCE_DIR="$(CURDIR)" -DPDD_INSTALL=ON \
		-DCMAKE_PREFIX_PATH="$$(python -m cmeel cmake)")
	cmake --install build/embedded --prefix build/prefix
	$(call run_example,example-installed,-DCMAKE_PREFIX_PATH="$(CURDIR)/build/prefix")

bench: .venv/installed .venv/group-test .venv/group-bench  ## ARGS="--quick", or ARGS=bridge
	python bench/run.py $(ARGS)

docs: .venv/installed .venv/group-docs  ## the manual and reference: open build/docs/index.html
	sphinx-build --quiet --fail-on-warning --doctree-dir build/doctrees docs build/docs

# Needs the Debian packages g++-mingw-w64-x86-64-posix, wine and wine64.
windows: .venv/group-build  ## the core built for Windows, and its tests under Wine
	cmake -G Ninja -B build/windows --toolchain cmake/mingw.cmake -DPDD_BUILD_TESTS=ON \
		-DCMAKE_PREFIX_PATH="$$(python -m cmeel cmake)"
	cmake --build build/windows --parallel $(JOBS)
	WINEDEBUG=-all WINEPREFIX=$(CURDIR)/build/wine ctest --test-dir build/windows \
		--output-on-failure --no-tests=error

wheel: .venv/group-wheel  ## the sdist, and from it a wheel that auditwheel has checked
	rm -rf dist wheelhouse
	python -m build
	auditwheel repair dist/*.whl

clean:
	rm -rf .venv build dist wheelhouse

.venv/created:
	$(PYTHON) -m venv .venv
	$(PIP) --upgrade "pip>=25.1"
	touch $@

.PRECIOUS: .venv/group-%
.venv/group-%: pyproject.toml .venv/created
	$(PIP) --group $*
	touch $@

# A kept build folder makes later installs incremental.
IN_PLACE := --no-build-isolation -Cbuild-dir=build/python
.venv/installed: $(SOURCES) .venv/group-build
	@echo "Compiling pdd-native; the first time takes a few minutes."
	CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) $(PIP) ".[report]" $(IN_PLACE)
	touch $@
