import { checkCommand } from '../../../lib/cli/check-command.js';

// The command alone, which starts faster than the whole program.
await checkCommand().parseAsync();
