// A program that uses each cloud's SDK with its default credentials, as a user's would.
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { DefaultAzureCredential } from '@azure/identity';
import { GoogleAuth } from 'google-auth-library';

const google = new GoogleAuth();
console.log(
  JSON.stringify({
    aws: (await defaultProvider()()).accessKeyId,
    google: await google.getAccessToken(),
    project: await google.getProjectId(),
    azure: (await new DefaultAzureCredential().getToken('https://vault.azure.net/.default')).token,
    regions: [process.env.AWS_REGION, process.env.GOOGLE_REGION, process.env.ARM_LOCATION],
  }),
);
