// How `dependencies.tools` names a tool and its versions.

import * as v from 'valibot';
import { matching } from './setting.js';

const PART = /(?:~>|[<>]=?|[~^=])? *v?(?:\d+|[xX*])(?:\.(?:\d+|[xX*])){0,2}(?:-[\w.]+)?/.source;

export const toolName = matching(/^(?:\w[\w.-]*\/)*\w[\w.-]*$/, 'a name such as tflint or hashicorp/terraform');
export const versionConstraint: v.GenericSchema<string, string> = v.pipe(
  v.string(),
  v.maxLength(200, 'is too long'),
  v.regex(
    new RegExp(`^(?:latest|${PART}(?:(?: *, *| *\\|\\| *| +)${PART})*)$`),
    'must be like 1.2.3, ~> 1.2.0, ^1.2.0 or latest',
  ),
);
