# Servers in which Terraform keeps state.
channels: [conda-forge]
dependencies:
  - consul=1.7.3
