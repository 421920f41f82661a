# make           the libraries                       make test      set up, then run every test
# make demo      Mars, as build/mars.png             make lint      formatters and linters
# make examples  the other compiled examples         make bench     the benchmarks
# make install   PREFIX=... DESTDIR=... LIB=lib64    make generate  the header and the bindings
# make uninstall, make dist, make clean              make fuzz      ten minutes on the file reader
# make wheel     a manylinux wheel, in build/wheel   make check     the quick checks, in about a minute once built
# make pictures  redraw the manual's pictures        make test-arm  Rust's tests for aarch64, under qemu
# make docs      the manual as a site, in build/site

CARGO ?= cargo
CFLAGS ?= -O2
# make's own default is f77.
FC := $(if $(filter default,$(origin FC)),gfortran,$(FC))
BUILD = build
RELEASE = $(or $(CARGO_TARGET_DIR),target)/release
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
VENV = $(BUILD)/venv/bin
PYTHON = PYTHONPATH=$(CURDIR)/python:$(CURDIR)/tools SLSHT_LIBRARY=$(abspath $(RELEASE)/$(LINKED)) $(VENV)/python
HASH := \#
# Unoptimized, since optimizing it takes longer than drawing does.
PICTURE = $(CARGO) run --quiet --locked --package picture --

.PHONY: all demo examples setup check test test-arm wheel docs pictures lint bench generate fuzz install uninstall dist clean
.DELETE_ON_ERROR:

all:

# A file, so that `sudo make install` after `make` needs no cargo.
$(RELEASE)/libslsht.a: Cargo.toml Cargo.lock build.rs cbindgen.toml $(shell find src -name '*.rs')
	@command -v $(CARGO) > /dev/null || { echo "slsht needs Rust 1.89 or later; see https://rustup.rs"; exit 1; }
	$(CARGO) build --release --locked
	@touch $@

include packaging/install.mk

$(BUILD)/examples/%: c_examples/%.c $(wildcard c_examples/*.h) $(RELEASE)/libslsht.a
	@mkdir -p $(@D)
	$(CC) -std=c99 $(CFLAGS) -Iinclude $< -L$(RELEASE) -Wl,-rpath,"$$(cd $(RELEASE) && pwd)" -lslsht -lm -o $@

$(BUILD)/examples/%: fortran_examples/%.f90 include/slsht.f90 $(RELEASE)/libslsht.a
	@mkdir -p $(@D)
	cd $(@D) && $(FC) $(FFLAGS) $(abspath include/slsht.f90 $<) -L$(abspath $(RELEASE)) -Wl,-rpath,$(abspath $(RELEASE)) -lslsht -o $(@F)

demo: $(BUILD)/examples/mars
	@$< data/mars_topography.txt $(BUILD)/mars.plates
	@$(PICTURE) $(BUILD)/mars.plates $(BUILD)/mars.png
	@echo "The picture is $(BUILD)/mars.png."

# The examples that draw a picture. The one in Fortran is left out where there is no compiler.
DRAWN = two_regions stripes masked_sky polarized_sky scan_stripes $(if $(shell command -v $(FC)),coast)

examples: $(patsubst %,$(BUILD)/examples/%,quickstart admittance volcano $(DRAWN))
	$(BUILD)/examples/quickstart
	$(BUILD)/examples/admittance data/mars_gravity.txt data/mars_topography.txt
	$(BUILD)/examples/volcano data/mars_gravity.txt data/mars_topography.txt
	@for name in $(DRAWN); do \
	  $(BUILD)/examples/$$name $$(case $$name in *_sky|scan_*) ;; *) echo data/earth_topography.txt;; esac) $(BUILD)/$$name.plates && \
	  $(PICTURE) $(BUILD)/$$name.plates $(BUILD)/$$name.png && echo "The picture is $(BUILD)/$$name.png." || exit 1; \
	done

setup:
	@sh tools/setup.sh

# The inner loop. It leaves out the tests that compile programs, install the library or simulate many skies.
check: all setup
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	$(CARGO) test --locked
	$(VENV)/pytest -n 2 -m "not slow"

test: all setup
	$(CARGO) test --locked
	$(VENV)/pytest -n 2 --dist loadgroup

test-arm:
	@sh tools/test_arm.sh

wheel:
	@sh packaging/wheel.sh

docs: all setup
	rm -rf $(BUILD)/site
	$(PYTHON) -m manual $(BUILD)/site
	@echo "Open $(BUILD)/site/index.html."

pictures: demo examples setup
	cp $(patsubst %,$(BUILD)/%.png,mars scan_stripes coast) docs
	$(PYTHON) tools/pictures.py

lint: setup
	$(CARGO) fmt --all --check
	rustfmt --check --edition 2024 fuzz/read.rs
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy
	$(VENV)/fatou lint --config julia/fatou.toml julia

# The peers get their best BLAS kernels.
bench: all setup
	$(CARGO) bench --locked --package benches
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(PYTHON) -m benches $(ROWS)

generate:
	$(CARGO) check --locked --message-format=json | sed -n 's|.*"out_dir":"\([^"]*/slsht-[^"]*\)".*|\1/slsht.h|p' | \
	  xargs -I{} cp {} include/slsht.h
	cd tools && python3 -m bindings

# Needs cargo-fuzz. The reader has no unsafe code for a sanitizer to check, and so stable Rust will do.
fuzz:
	@mkdir -p fuzz/corpus/read
	$(CARGO) fuzz run --sanitizer none read fuzz/corpus/read fuzz/seeds -- -max_total_time=600 -max_len=2048

clean:
	$(CARGO) clean
	rm -rf $(BUILD)
