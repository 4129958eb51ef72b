# The versions that the tests use under the programs' own names.
channels: [conda-forge]
dependencies:
  - terraform=1.15.5
  - opentofu=1.11.5
  - terragrunt=1.0.6
  - kubernetes-helm=4.2.0
  - helmfile=1.5.2
  - kubernetes-client=1.34.3
  - powershell=7.6.6
  - actionlint=1.7.12
