export const s3Backend = (bucket, more = '') => `backend "s3" {
    bucket = "${bucket}"
    key = "main.tfstate"
    region = "us-east-1"
    use_lockfile = true
    ${more}
  }`;

export const GCS = 'backend "gcs" { bucket = "state" }';
export const AZURERM = `backend "azurerm" {
    storage_account_name = "acmestate"
    container_name = "tfstate"
    key = "main.tfstate"
    use_azuread_auth = true
  }`;

/** A module whose apply takes `seconds`. */
export const slowModule = (backend, seconds) => `terraform {
  ${backend}
}
resource "terraform_data" "slow" {
  provisioner "local-exec" { command = "sleep ${seconds}" }
}
`;

/** A module whose every apply adds a line to `~/ran-as`, with the identity that Terraform itself ran as. */
export const WITNESS = `resource "terraform_data" "witness" {
  triggers_replace = timestamp()
  provisioner "local-exec" { command = "echo $TFAUTH_IDENTITY >> ~/ran-as" }
}
`;

export const INIT_AND_APPLY = ['sh', '-ec', 'terraform init -no-color; terraform apply -auto-approve -no-color'];

/** The names of the resources that a state file records as created. */
export function resourcesIn(state) {
  const { resources = [] } = JSON.parse(state ?? '{}');
  return resources
    .filter(({ instances }) => instances.length > 0 && instances.every(({ status }) => status !== 'tainted'))
    .map(({ name }) => name);
}
