# Every target sets up what it needs; see docs/installation.md.
BIN = .venv/bin
ACTIVE = . $(BIN)/activate &&
PYTEST = $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
export OMP_NUM_THREADS = 1

.PHONY: demo test quick docker-test lint gallery benchmark validate paraview setup

demo: setup
	$(BIN)/fespiral run triangle --out results/triangle --overwrite

test: setup
	$(PYTEST)

quick: setup
	$(PYTEST) -m quick

docker-test:
	docker/test

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/shellcheck --external-sources .ci/run docker/run docker/test docker/entrypoint \
		$(filter-out %.yml,$(wildcard scripts/*))

gallery: setup
	$(BIN)/python docs/draw_gallery.py
	$(BIN)/python docs/draw_method.py

benchmark: setup
	$(ACTIVE) python -m benchmarks.speed

validate: setup
	$(ACTIVE) python -m benchmarks.validate

paraview: demo
	scripts/apt-install paraview python3-paraview xvfb xauth libgl1-mesa-dri
	xvfb-run --auto-servernum pvpython demos/paraview_view.py results/triangle

setup:
	@scripts/setup
