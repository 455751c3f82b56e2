#!/usr/bin/env node
import { Command } from 'commander';
import { checkCommand } from './check-command.js';
import { demoCommand } from './demo-command.js';
import { manifest } from './manifest.js';
import { openapiCommand } from './openapi-command.js';
import { hidePasswords } from './passwords.js';
import { scaffoldCommand } from './scaffold-command.js';
import { serveCommand } from './serve-command.js';

const program = new Command('linkage').description(manifest.description).version(manifest.version);
const commands = [
  serveCommand(),
  scaffoldCommand(),
  openapiCommand(),
  demoCommand(),
  checkCommand(),
];
for (const command of commands) program.addCommand(command);
// Commander repeats an argument that it does not understand.
for (const command of [program, ...commands]) {
  command.configureOutput({ outputError: (text, write) => write(hidePasswords(text)) });
}

try {
  await program.parseAsync();
} catch (error) {
  program.error(`error: ${error instanceof Error ? error.message : String(error)}`);
}
