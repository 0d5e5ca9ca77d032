# Each target sets up what it needs in .venv. It takes Python 3.11 or later and Rust.

PYTHON ?= python3
BIN := .venv/bin
STAMPS := .venv/stamps
GROUPS := build test lint bench clients fits torch wheel cross site pins

export VIRTUAL_ENV := $(CURDIR)/.venv
export PATH := $(VIRTUAL_ENV)/bin:$(PATH):$(HOME)/.cargo/bin
export PIP_CONSTRAINT := constraints.txt
export PIP_DISABLE_PIP_VERSION_CHECK := 1
# Packages are installed without bytecode, which is quicker, so Python must be free to write it.
unexport PYTHONDONTWRITEBYTECODE

# zig links against an old glibc, whatever this machine has.
ifeq ($(shell uname),Linux)
WHEEL_FLAGS := --zig --compatibility manylinux2014
endif

CROSS_CHECKS := check-aarch64 check-windows check-free-threaded

.PHONY: run bench-equations build test test-torch lint site bench bench-calls bench-scale bench-ase bench-cutest bench-torch \
	bench-sparse bench-tolerances test-oldest test-newest \
	bench-defaults bench-errors test-clients bench-clients wheel wheels check-wheel $(CROSS_CHECKS) check-macos pins clean

# Rerun the experiment of Malik et al. (2020), and write its report to results/. Earlier runs are
# removed first, because the command would resume from them whatever code had made them.
run: build
	rm -f results/runs.csv
	$(BIN)/rscg reproduce malik2020 --out results/

# Install a release build in .venv.
build: $(STAMPS)/rscg

test: build $(STAMPS)/test
	cargo test --locked
	$(BIN)/pytest $(ARGS)

# PyTorch is a download of several GB, so `test` skips what needs it until this has run.
test-torch: build $(STAMPS)/test $(STAMPS)/torch
	$(BIN)/pytest tests/test_torch.py tests/test_docs.py -k "torch or frameworks" $(ARGS)

# The tests with the oldest supported Python and libraries, and with the newest that exist. They need
# micromamba, and keep their environments in .envs. WHEEL=path tests that wheel, and builds nothing.
WHEEL ?= .
LIBRARIES := -r pyproject.toml --group libraries $(addprefix --extra ,ase jax plot xlsx)

# $(call test-in,environment,requirements,pytest's arguments)
define test-in
.envs/$1/bin/uv pip install --quiet --python .envs/$1 --upgrade $2
.envs/$1/bin/uv pip install --quiet --python .envs/$1 --reinstall --no-deps $(WHEEL)
PATH="$(CURDIR)/.envs/$1/bin:$$PATH" python -m pytest $3
endef

test-oldest: | .envs/oldest
	$(call test-in,oldest,--resolution lowest-direct $(LIBRARIES),$(ARGS))

# PyTorch comes late to each Python, so it is tested in the newest that it has reached.
test-newest: | .envs/newest .envs/newest-torch
	$(call test-in,newest-torch,-r pyproject.toml pytest,tests/test_torch.py)
	$(call test-in,newest,$(LIBRARIES) --extra cutest,$(ARGS))

# conda-forge's PyTorch for the CPU is a tenth of the size of PyPI's.
.envs/oldest: PACKAGES := python=3.11 'pytorch=2.1=cpu_generic*'
.envs/newest: PACKAGES := python
.envs/newest-torch: PACKAGES := pytorch-cpu
.envs/%:
	micromamba create --yes --quiet --prefix $(CURDIR)/$@ --channel conda-forge $(PACKAGES) uv

# The own tests of scikit-learn, statsmodels and SciPy, under patch_scipy(). CI has ARGS=--quick.
test-clients: build $(STAMPS)/clients
	PYTHONPATH=tests $(BIN)/python -m clients $(ARGS)

lint: build $(STAMPS)/lint
	cargo fmt --check
	cargo clippy --locked --all-targets --all-features -- -D warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest rscg._core
	$(BIN)/python tools/generate_docs.py --check
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/zizmor --offline --quiet .github

# Write the manual to site/. A warning, such as a broken link, is an error.
site: build $(STAMPS)/site
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir target/doctrees docs site

# Time and memory beside the peers. `make bench ARGS="-k overhead"` runs one part.
bench: build $(STAMPS)/bench
	$(BIN)/pytest benchmarks/speed $(ARGS)

# Calls to the objective beside the peers. `make bench-calls ARGS=--help` lists the flags.
bench-calls: build $(STAMPS)/bench
	$(BIN)/python -m benchmarks.calls $(ARGS)

# Calls, right answers and true verdicts at default options. `ARGS=--help` lists the flags.
bench-defaults: build $(STAMPS)/bench
	$(BIN)/python -m benchmarks.defaults $(ARGS)

# Standard errors beside exact ones, NIST's and iminuit's. `ARGS=--help` lists the flags.
bench-errors: build $(STAMPS)/bench
	$(BIN)/python -m benchmarks.errors $(ARGS)

# Calls and CPU time on grids, meshes and graphs. `ARGS=--help` lists the flags.
bench-sparse: build $(STAMPS)/bench
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.sparse $(ARGS)

# Whole fits by other libraries, with SciPy and under patch_scipy().
bench-clients: build $(STAMPS)/fits
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.clients $(ARGS)

# Right answers at other origins and in other units. `ARGS=--help` lists the flags.
bench-scale: build $(STAMPS)/bench
	$(BIN)/python -m benchmarks.scale $(ARGS)

# False successes without a gradient, where the values have lost digits.
bench-tolerances: build $(STAMPS)/bench
	$(BIN)/python -m benchmarks.tolerances

# Calls and time of root beside df-sane and NumPy. `ARGS=--help` lists the flags.
bench-equations: build $(STAMPS)/bench
	PYTHONPATH=tests $(BIN)/python -m benchmarks.equations $(ARGS)

# The adapters beside their frameworks' own optimisers, and the calls on CUTEst.
bench-ase: build $(STAMPS)/test
	$(BIN)/python -m benchmarks.frameworks.relaxations $(ARGS)

bench-cutest: build $(STAMPS)/test $(STAMPS)/bench
	$(BIN)/python -m benchmarks.frameworks.cutest $(ARGS)

bench-torch: build $(STAMPS)/torch
	$(BIN)/python -m benchmarks.frameworks.networks $(ARGS)

# Write the sdist, and a wheel built from that sdist, to dist/.
wheel: $(STAMPS)/wheel
	rm -rf dist
	$(BIN)/maturin build --release --sdist --out dist $(WHEEL_FLAGS)

# Audit the Linux wheel, then use it in a fresh environment without Rust.
check-wheel: wheel
	bash .ci/check-wheel dist/*.whl

# Other platforms' wheels, built on Linux x86-64. QUICK=1 builds them with little optimisation.
wheels check-macos: $(STAMPS)/cross
	bash tools/cross/$@

# These also run the wheel, and compare its bits with the native build's.
$(CROSS_CHECKS): build $(STAMPS)/cross
	bash tools/cross/$@ $(ARGS)

# Move every pin to its newest version.
pins: $(STAMPS)/pins
	$(BIN)/uv pip compile pyproject.toml --all-extras $(GROUPS:%=--group %) --universal \
		--python-version 3.11 --upgrade --no-annotate --custom-compile-command "make pins" \
		--quiet --output-file constraints.txt

clean:
	rm -rf .venv .envs .benchmarks dist results site target python/rscg/*.so

$(STAMPS)/venv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("rscg needs Python 3.11 or later, got " + sys.version.split()[0] + "; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	@mkdir -p $(STAMPS) && touch $@

$(GROUPS:%=$(STAMPS)/%): $(STAMPS)/%: $(STAMPS)/venv pyproject.toml constraints.txt
	$(BIN)/python -m pip install --quiet --no-compile --group $*
	@touch $@

$(STAMPS)/rscg: $(STAMPS)/build Cargo.toml Cargo.lock $(shell find src)
	@command -v cargo >/dev/null || { echo "rscg is built with Rust: see https://rustup.rs" >&2; exit 1; }
	$(BIN)/maturin develop --release --extras plot
	@touch $@
