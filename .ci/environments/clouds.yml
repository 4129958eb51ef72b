# These share one Python.
channels: [conda-forge]
dependencies:
  - python=3.12
  - awscli=2.36.47
  - google-cloud-sdk=588.0.0
  - moto=5.1.22
