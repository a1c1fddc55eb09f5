PYTHON ?= python3
BIN := .venv/bin
export OPENBLAS_NUM_THREADS := 1

.PHONY: setup demo test bench docs

setup: .venv/.ready

.venv/.ready: setup.py
	$(PYTHON) -m venv .venv
	touch .venv/COLCON_IGNORE
	$(BIN)/pip install --quiet --use-pep517 --editable '.[ros,bags,test,dev,mujoco]'
	touch $@

demo: setup
	$(BIN)/hs run example1

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist worksteal

bench: setup
	$(BIN)/pip install --quiet --use-pep517 --editable '.[bench]'
	$(BIN)/python -m benchmarks.compare $(ARGS)

docs: setup
	$(BIN)/hs schema > config/scenario.schema.json
	$(BIN)/python docs/keys.py > docs/keys.md
	$(BIN)/hs simulate example1 --animate
	cp runs/example1/animation.gif docs/pictures/example1.gif
	$(BIN)/python docs/playground.py docs/pictures/playground.gif
	for name in example1 maze vessel drone3d arm actuated; do \
	  $(BIN)/hs simulate $$name && cp runs/$$name/plot.png docs/pictures/$$name.png || exit 1; done
