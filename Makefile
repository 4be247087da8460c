CARGO ?= cargo
PYTHON ?= python3
PHYSIM := $(or $(CARGO_TARGET_DIR),target)/release/physim

.PHONY: build test test-own test-lapack test-slurm test-install lint all-figures docs bench install reference

build:
	$(CARGO) build --release --locked

install:
	$(CARGO) install --path . --locked

# The unit tests are a build of their own, so they can check for overflow. The rest test the very
# binary that `make build` gives.
CHECKED := --config profile.release.package.physim.overflow-checks=true
test:
	$(CARGO) test --locked --release --lib $(CHECKED)
	$(CARGO) build --locked --release --examples
	$(CARGO) test --locked --release --test '*'
	$(CARGO) test --locked --release --doc
	@echo "Left out: make test-own (needs Python and Octave), test-lapack, test-install and test-slurm."

test-own: export PHYSIM_PYTHON = $(CURDIR)/target/venv/bin/python
test-own: target/venv/own
	$(CARGO) test --locked --release --test own_methods -- --ignored

# Needs OpenBLAS (Debian's libopenblas-dev). The last line puts the usual binary back.
QUICK := --config profile.release.package.physim.opt-level=1
test-lapack: export OPENBLAS_NUM_THREADS = 1
test-lapack:
	$(CARGO) test --locked --release --features lapack --lib --test doa $(QUICK)
	$(CARGO) build --locked --release

# Needs root, and Debian's slurm-wlm and munge.
test-slurm:
	scripts/with-slurm.sh $(CARGO) test --locked --release --test slurm -- --ignored

test-install:
	CARGO=$(CARGO) scripts/test-install.sh

lint: target/venv/lint
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --release --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --release --no-deps --lib
	target/venv/bin/ruff check .
	target/venv/bin/ruff format --check .
	target/venv/bin/mypy

# SIONNA=1 adds Sionna to the peers, which installs 5.7 GB. ONLY=link,systems picks parts.
bench: build target/itpp_link target/viterbi target/venv/bench $(if $(SIONNA),target/venv/sionna)
	$(if $(ONLY),,$(CARGO) bench --locked --bench many_cores)
	target/venv/bin/python benches/bench.py $(PHYSIM) target/itpp_link $(if $(SIONNA),--sionna) $(if $(ONLY),--only $(ONLY))

# Needs IT++ (Debian's libitpp-dev).
target/itpp_link: benches/peers/itpp_link.cpp
	mkdir -p target
	$(CXX) -O3 -march=native -DNDEBUG -fcx-limited-range $< -o $@ -litpp

# Needs libfec and VOLK too (Debian's libfec-dev and libvolk2-dev).
target/viterbi: benches/peers/viterbi.cpp
	mkdir -p target
	$(CXX) -O3 -march=native -DNDEBUG $< -o $@ -litpp -lfec -lvolk

# Makes the tables of tests/reference again, from the NumPy model.
reference: target/venv/bench
	for scenario in tests/reference/*.toml; do \
		target/venv/bin/python tests/reference/model/run.py $$scenario >target/reference.csv && \
		mv target/reference.csv $${scenario%.toml}.csv || exit; \
	done

PACKAGES_lint := ruff==0.17.8 mypy==2.5.0 numpy==2.4.6
PACKAGES_own := numpy==2.4.6 scipy==1.17.1
PACKAGES_bench := numpy==2.4.6 scipy==1.17.1 doa-py==0.5.0
PACKAGES_sionna := sionna-no-rt==2.2.0
target/venv/%:
	$(PYTHON) -m venv target/venv
	target/venv/bin/pip install --quiet $(PACKAGES_$*)
	touch $@

# A result is out of date when its scenario, its system or the code under all systems is newer.
# The sidecars are not in git, so a fresh clone redraws everything.
NAMES := $(basename $(notdir $(wildcard scenarios/*.toml)))
KINDS := $(filter-out coding,$(patsubst src/systems/%/,%,$(wildcard src/systems/*/)))
sources = $(shell find $(1) -name '*.rs' ! -name tests.rs)
results_of = $(foreach extension,csv svg json,$(1:%=results/%.$(extension)))
SHARED := Cargo.lock $(call sources,src/engine src/math src/phy src/report src/scenario src/systems/coding)

all-figures: results/index.html

results/index.html: $(call results_of,$(NAMES)) $(wildcard scenarios/claims/*.toml) src/report/page/page.css | build
	$(PHYSIM) report
	scripts/refresh-docs.sh $(PHYSIM)

results/%.csv results/%.svg results/%.json: scenarios/%.toml $(SHARED) | build
	$(PHYSIM) run $< --quiet

$(foreach kind,$(KINDS),$(eval $(call results_of,$(filter $(kind)_%,$(NAMES))): $(call sources,src/systems/$(kind))))

# Two runs at once would only fight over the cores.
.NOTPARALLEL:

docs: build
	scripts/refresh-docs.sh $(PHYSIM)
