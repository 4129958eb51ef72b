# The tests find each of these under its name and version, such as terraform-1.5.7.
channels: [conda-forge]
dependencies:
  - terraform=1.5.7
  - opentofu=1.9.1
  - terragrunt=0.67.16
