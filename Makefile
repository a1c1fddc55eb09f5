PYTHON ?= python3
BIN := .venv/bin
export OPENBLAS_NUM_THREADS := 1
# glibc then reuses large arrays' memory, which saves a virtual machine up to a third of the time.
export MALLOC_MMAP_THRESHOLD_ := 16777216
export MALLOC_TRIM_THRESHOLD_ := 33554432

.PHONY: setup demo test check same figures bench gazebo paper docs

setup: .venv/.ready

.venv/.ready: setup.py package.xml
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

check: setup
	@$(BIN)/python -m benchmarks check $(ARGS)

same: setup
	@$(BIN)/python -m benchmarks same $(or $(REF),HEAD)

figures: setup
	$(BIN)/python -m benchmarks figures $(ARGS)

bench: setup
	$(BIN)/pip install --quiet --use-pep517 --editable '.[bench]'
	$(BIN)/python -m benchmarks figures peer_safety peer_lidar peer_discs peer_quality \
	  latency scaling node_memory

GAZEBO := $(abspath $(or $(HS_SIM_GAZEBO),.gazebo))

gazebo: setup $(GAZEBO)/hs_sim/liblockstep.so
	$(BIN)/python -m benchmarks run gazebo $(ARGS)

$(GAZEBO)/bin/gz:
	micromamba create --yes --quiet --prefix $(GAZEBO) --override-channels -c conda-forge gz-sim8

$(GAZEBO)/hs_sim/liblockstep.so: benchmarks/gazebo/lockstep.cc | $(GAZEBO)/bin/gz
	mkdir -p $(@D)
	$(CXX) -std=c++17 -O1 -shared -fPIC -w $< -o $@ -I$(GAZEBO)/include \
	  $$(printf -- '-I%s ' $(GAZEBO)/include/gz/*/ $(GAZEBO)/include/eigen3) \
	  -L$(GAZEBO)/lib -Wl,-rpath,$(GAZEBO)/lib -lgz-sim8 -lgz-transport13 -lgz-msgs10

paper: setup
	$(BIN)/python docs/paper.py docs/pictures runs/paper

docs: paper
	$(BIN)/hs schema > config/scenario.schema.json
	$(BIN)/python docs/keys.py > docs/reference/keys.md
	$(BIN)/python -m benchmarks docs
	$(BIN)/hs simulate example1 --animate
	cp runs/example1/animation.gif docs/pictures/example1.gif
	$(BIN)/python docs/animations.py docs/pictures
	$(BIN)/python docs/diagrams.py docs/pictures
	for name in maze vessel drone3d arm actuated; do \
	  $(BIN)/hs simulate $$name && cp runs/$$name/plot.png docs/pictures/$$name.png || exit 1; done
