PYTHON ?= python3

TESTS = test test-quick test-lowest test-newest

# Tests run more processes than there are cores, so an idle thread should sleep and not spin.
$(TESTS): export OMP_WAIT_POLICY = passive
$(TESTS): export OPENBLAS_THREAD_TIMEOUT = 4

.PHONY: demo $(TESTS) lint docs

demo: .venv-demo/installed
	.venv-demo/bin/graphdc --demo

test: .venv/installed
	.venv/bin/python -m pytest --numprocesses 2 --dist loadgroup

# The quicker of the tests that need no server, and the examples in the docstrings.
QUICK = graphdc tests/io/hosts tests/io/values tests/bases tests/findings tests/graph tests/objectives \
	tests/partition tests/samplers tests/stitch tests/test_communities.py tests/test_surface.py \
	tests/features/test_forms.py tests/pipeline/test_rounds.py tests/models/test_previous.py \
	tests/io/formats/test_nodes.py tests/io/formats/test_reading.py tests/io/formats/test_shapes.py

test-quick: .venv/installed
	.venv/bin/python -m pytest --numprocesses 2 $(QUICK)

# Part of the tests, with each dependency at the lowest version declared. `test-lowest` and
# `test-newest` use one process each, since a second would import and compile everything again.
LOWEST = tests/io/hosts/test_adapters.py tests/io/hosts/test_in_memory.py \
	tests/graph tests/partition tests/test_communities.py \
	tests/io/formats/test_tables.py tests/io/formats/test_containers.py tests/io/formats/test_two_mode.py \
	tests/io/formats/test_nodes.py tests/io/formats/test_folders.py::test_the_parts_are_put_together \
	tests/io/shards/test_tables.py::test_the_command_takes_a_folder_or_a_pattern \
	tests/plugins/test_plugins.py::test_the_backend_finds_the_blocks \
	tests/io/neo4j/test_models.py::test_a_faulty_query_is_explained_and_changes_nothing \
	tests/io/neo4j/test_models.py::test_equal_keys_under_two_labels_are_two_nodes

test-lowest: .venv-lowest/installed
	NUMBA_CACHE_DIR=.venv-lowest/numba .venv-lowest/bin/python -m pytest -m "not newest" $(LOWEST)

# The plugins, on the newest Python and with the newest versions of their hosts.
test-newest: .venv-newest/installed
	NUMBA_CACHE_DIR=.venv-newest/numba .venv-newest/bin/python -m pytest tests/plugins -k "not cdlib"
	if [ -d .venv-newest/conda-meta ]; then NUMBA_CACHE_DIR=.venv-newest/numba \
		.venv-newest/bin/python examples/graph_tool_base.py; \
	else echo "Skipped: graph-tool's example needs micromamba."; [ -z "$$CI" ]; fi

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

# A warning, such as one about a broken link, is an error.
docs: .venv/installed
	.venv/bin/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . site

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet uv
	.venv/bin/uv pip install --quiet --python .venv --editable ".[dev]"
	touch $@

.venv-lowest/installed: .venv/installed
	$(PYTHON) -m venv --clear .venv-lowest
	.venv/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct \
		--only-binary :all: --no-binary graphdc --editable ".[all]"
	.venv/bin/uv pip install --quiet --python .venv-lowest pytest pytest-xdist hypothesis
	touch $@

.venv-newest/installed: .venv/installed
	rm -rf .venv-newest
	if command -v micromamba >/dev/null; then \
		micromamba create --quiet --yes --prefix $(CURDIR)/.venv-newest --override-channels \
			--channel conda-forge python graph-tool-base; \
	else .venv/bin/uv venv --quiet --managed-python .venv-newest; fi
	.venv/bin/uv pip install --quiet --python .venv-newest/bin/python --only-binary :all: \
		--no-binary graphdc --editable . pytest pytest-xdist hypothesis
	touch $@
