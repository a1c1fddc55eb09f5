"""What a user would pick instead: Nav2, a CBF-QP on DAQP, cbfpy, and an MPC on CasADi."""

import os

# As cbfpy's README advises for a CPU. They must be set before JAX is imported.
os.environ.setdefault("JAX_PLATFORMS", "cpu")
os.environ.setdefault("JAX_ENABLE_X64", "1")
os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
