import { PROGRAMS } from '../../../components/programs.js';
import { type Command, declareCommand } from '../../command.js';
import { declarationOf } from './declare.js';

export const command: Command = declareCommand({
  ...declarationOf(PROGRAMS.helmfile),
  description: "run Helmfile on an identity's clusters",
  examples: ['tfauth helmfile diff ingress -i dev'],
});
