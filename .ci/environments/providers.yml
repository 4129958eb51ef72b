# Installed without their dependencies, which would bring yet another Terraform.
channels: [conda-forge]
dependencies:
  - terraform-provider-aws=6.46.0
  - terraform-provider-google=7.33.0
  - terraform-provider-azurerm=4.74.0
  - terraform-provider-azuread=3.8.0
  - terraform-provider-kubernetes=3.1.0
  - terraform-provider-helm=3.1.2
