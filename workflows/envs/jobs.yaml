# The jobs' environment under `--sdm conda`. jobs.post-deploy.sh installs the package into it.
channels: [conda-forge]
dependencies: [python=3.12, pip]
