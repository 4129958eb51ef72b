import { type Command, interpret } from '../../command.js';
import { command as terraform } from './terraform.js';
import { backend } from './terraform-backend.js';

/** `backend` is short for `terraform backend`, which a project may add to or leave to Atmos. */
export const command: Command = {
  ...backend,
  reinterpret: ({ words }, context) => interpret(terraform, ['backend', ...words], context),
};
