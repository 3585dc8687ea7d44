PYTHON ?= python3
BIN := .venv/bin
QUICK := $(wildcard tests/golden/test_*.py) tests/morphpipe/io/images \
	tests/morphpipe/language/test_language.py tests/morphpipe/lowering/test_plans.py \
	tests/morphpipe/backends/circuit/test_planner.py tests/hdl/circuit/test_streams.py \
	tests/promises/test_surface.py tests/promises/test_stored.py

.PHONY: setup demo test quick lint types docs site gallery

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --no-compile --editable '.[docs,samples,test]'
	touch $@

demo: setup
	mkdir -p build
	$(BIN)/morphpipe run @morphpipe/recipes/coins.morph sample:coins -o build/demo-result.png
	$(BIN)/morphpipe recipe coins -o build/demo.png

test: setup
	$(BIN)/pytest -n 2 --dist loadgroup

# The language, the golden model's definitions, the files, the promises and small circuits.
quick: setup
	$(BIN)/pytest -n 2 --dist loadgroup $(QUICK)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

types: setup
	$(BIN)/mypy -p morphpipe

# The generated pages, and then the site.
docs: setup
	$(BIN)/morphpipe operators --markdown > docs/operators.md
	$(BIN)/morphpipe export -o build/docs
	cp build/docs/morphpipe_video.md docs/registers.md
	$(MAKE) site

# Any warning, such as a broken link or a page that the index leaves out, is an error.
site: setup
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/site

gallery: setup
	$(BIN)/morphpipe recipe --gallery docs
