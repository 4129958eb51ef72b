export interface Partition {
  name: string;
  regionPrefix: string;
  suffix: string;
  /** Where to call STS when nothing names a region. */
  homeRegion: string;
  /** What follows `signin.` and `console.`, where that is public. */
  webDomain: string | undefined;
}

function partition(
  name: string,
  regionPrefix: string,
  suffix: string,
  homeRegion: string,
  webDomain?: string,
): Partition {
  return { name, regionPrefix, suffix, homeRegion, webDomain };
}

const COMMERCIAL = partition('aws', '', 'amazonaws.com', 'us-east-1', 'aws.amazon.com');

const PARTITIONS = [
  partition('aws-us-gov', 'us-gov-', 'amazonaws.com', 'us-gov-west-1', 'amazonaws-us-gov.com'),
  partition('aws-cn', 'cn-', 'amazonaws.com.cn', 'cn-north-1', 'amazonaws.cn'),
  partition('aws-eusc', 'eusc-', 'amazonaws.eu', 'eusc-de-east-1', 'amazonaws-eusc.eu'),
  partition('aws-iso', 'us-iso-', 'c2s.ic.gov', 'us-iso-east-1'),
  partition('aws-iso-b', 'us-isob-', 'sc2s.sgov.gov', 'us-isob-east-1'),
  partition('aws-iso-e', 'eu-isoe-', 'cloud.adc-e.uk', 'eu-isoe-west-1'),
  partition('aws-iso-f', 'us-isof-', 'csp.hci.ic.gov', 'us-isof-south-1'),
];

/** Whether an identity provider's POST to this address would sign in to AWS. */
export function isSamlEndpoint(address: string): boolean {
  const domain = /^https:\/\/(?:[a-z\d-]+\.)?signin\.([a-z.-]+)(?::443)?\/(?:static\/)?saml(?:[/?#]|$)/.exec(
    address,
  )?.[1];
  return domain !== undefined && [COMMERCIAL, ...PARTITIONS].some(({ webDomain }) => webDomain === domain);
}

export function partitionOfRegion(region: string): Partition {
  return PARTITIONS.find(({ regionPrefix }) => region.startsWith(regionPrefix)) ?? COMMERCIAL;
}

function partitionOfArn(arn: string): Partition {
  return PARTITIONS.find(({ name }) => arn.startsWith(`arn:${name}:`)) ?? COMMERCIAL;
}

export const accountOfArn = (arn: string): string => arn.split(':')[4] ?? '';

/**
 * Who an ARN from STS stands for. Whoever assumes a role names the session, often at random, so that name is left out.
 * For a role of IAM Identity Center, AWS names the session after the person.
 */
export const subjectOfArn = (arn: string): string => arn.replace(/(:assumed-role\/(?!AWSReservedSSO_)[^/]+)\/.*/, '$1');

/** The first of `regions` that lies in the ARN's partition, else that partition's home. */
export function regionFor(arn: string, ...regions: (string | undefined)[]): string {
  const wanted = partitionOfArn(arn);
  return regions.find((region) => region && partitionOfRegion(region) === wanted) ?? wanted.homeRegion;
}

/** The commercial regions that every account has. */
const ALWAYS_ENABLED =
  /^(?:us-(?:east|west)-[12]|ca-central-1|sa-east-1|eu-(?:west-[123]|central-1|north-1)|ap-(?:northeast-[123]|southeast-[12]|south-1))$/;

/** Where to ask STS for credentials that will work in `wanted`. In an opt-in region it serves only callers that have opted in too. */
export function stsRegionFor(wanted: string, callers: string | undefined): string {
  if (wanted === callers || ALWAYS_ENABLED.test(wanted) || partitionOfRegion(wanted) !== COMMERCIAL) return wanted;
  return callers && ALWAYS_ENABLED.test(callers) ? callers : COMMERCIAL.homeRegion;
}
