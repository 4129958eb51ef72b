// Looks up what the identities' variable files mean for the early variables of one call.

import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import type { Flag } from '../cli/flags.js';
import { locates } from '../files/backend.js';
import { type BackendSetting, evaluated, referringSettings } from '../files/backend-expressions.js';
import { type Declarations, declarationsOf, valuesOfFiles } from '../files/declarations.js';
import {
  areReadable,
  dependenciesOfInit,
  standingValues,
  valuesOfFlags,
  variablesMarked,
  variablesOfEncryption,
} from '../files/early-variables.js';
import { isMap, keyOf } from '../files/expressions.js';
import type { HclMap } from '../files/hcl.js';
import { backendBlock, type Settings } from '../files/module.js';
import { locationOf, type VariableClaim } from '../ownership/claims.js';
import type { EarlyVariables } from './call.js';

export interface VariableSources {
  module: string;
  tofu: boolean;
  env: Environment;
  flags: Flag[];
  ownFiles: string[];
  /** The variable files of each identity that has some, by its name. */
  files: Map<string, string[]>;
}

export interface ObservedVariables {
  earlyVariables: EarlyVariables;
  /** The settings of the module's backend that are expressions, where they can be evaluated for this call. */
  backend: Settings;
  /** By identity. */
  claims: Map<string, VariableClaim>;
}

const picked = (values: HclMap, names: string[]): HclMap =>
  Object.fromEntries(Object.entries(values).filter(([name]) => names.includes(name)));

/** As TF_VAR_ variables take them: a string as it is, and a map in HCL. */
function asTexts(values: HclMap): Settings {
  const texts = Object.entries(values).flatMap(([name, value]) => {
    if (typeof value === 'string') return [[name, value]];
    const isLiteralMap = isMap(value) && backendBlock('', value).expressions.length === 0;
    return isLiteralMap ? [[name, JSON.stringify(value).replace(/([$%])\{/g, '$1$1{')]] : [];
  });
  return Object.fromEntries(texts);
}

/** Only the variables that some identity sets tell identities apart. Any other is taken as this call has it. */
function claimsOf(
  settings: BackendSetting[],
  declarations: Declarations,
  { files, module }: VariableSources,
  { standing, inCall }: Record<'standing' | 'inCall', HclMap>,
): ObservedVariables['claims'] {
  const locating = settings.filter(({ type, key }) => locates(type, key));
  const type = locating[0]?.type;
  if (!type) return new Map();
  const given = [...files].map(([name, paths]) => ({ name, values: valuesOfFiles(paths) }));
  const isGiven = (variable: string): boolean => given.some(({ values }) => keyOf(values, variable) !== undefined);
  const varying = locating.filter(({ variables }) => variables.some(isGiven));
  const names = varying.flatMap(({ variables }) => variables).filter(isGiven);
  const others = Object.keys(inCall).filter((name) => !names.includes(name));
  return new Map(
    given.map(({ name, values }) => {
      const own = picked({ ...standing, ...values }, names);
      const backend = evaluated(varying, { ...picked(inCall, others), ...own }, declarations);
      return [name, { variables: backendBlock('', own).settings, backend: locationOf(type, backend, module) }];
    }),
  );
}

export function observeVariables(sources: VariableSources): ObservedVariables {
  const { module, tofu, env, flags, ownFiles } = sources;
  const declarations = declarationsOf(module, tofu);
  const ofInit = dependenciesOfInit(module, declarations, tofu);
  const ofEncryption = tofu ? variablesOfEncryption(declarations, env) : [];
  const standing = standingValues(module, declarations, env);
  const own = valuesOfFiles(ownFiles);
  const inCall = { ...standing, ...own, ...valuesOfFlags(module, flags) };
  const settings = tofu ? referringSettings(declarations) : [];
  const initInputs = [picked(inCall, ofInit.var), picked(declarations.locals, ofInit.local)];
  return {
    earlyVariables: {
      exist: ofInit.var.length + ofEncryption.length > 0,
      initDigest: ofInit.var.length + ofInit.local.length > 0 ? digest(initInputs) : undefined,
      ofEncryption: asTexts(picked(own, ofEncryption)),
      ephemeral: asTexts(picked(own, variablesMarked(declarations, 'ephemeral'))),
    },
    backend:
      settings.length > 0 && areReadable(module, ownFiles, flags) ? evaluated(settings, inCall, declarations) : {},
    claims: claimsOf(settings, declarations, sources, { standing, inCall }),
  };
}
