#!/usr/bin/env node
import cluster from 'node:cluster';
import { Command, Option } from 'commander';
import {
  hasWorkers,
  withApiFlags,
  withDatabase,
  withDriver,
  withServerFlags,
  workerCount,
} from './arguments.js';
import { checkCommand } from './check-command.js';
import { manifest } from './manifest.js';
import { hidePasswords } from './passwords.js';
import { preload } from './preload.js';

const program = new Command('linkage').description(manifest.description).version(manifest.version);

// Each action is loaded when it runs, so that help and usage errors need not wait for the core.
withServerFlags(withApiFlags(withDatabase(program.command('serve'))))
  .description('serve an existing database as JSON:API')
  .option('--workers <number>', 'how many processes answer requests', workerCount, 1)
  .option('--replica <database>', 'a copy of the database that answers GETs')
  .action(async (database, flags) => {
    if (hasWorkers(flags) && cluster.isPrimary)
      return (await import('./server/supervisor.js')).superviseWorkers(flags.workers);
    preload(flags.config ? './serve.js' : './serve-bundled.js');
    const { serve } = await (flags.config ? import('./serve.js') : import('./serve-bundled.js'));
    return serve(database, flags);
  });

withDatabase(program.command('inspect'))
  .description('say what serve would make of each table and key, and why')
  .addOption(
    new Option('--format <name>', 'how to print it')
      .choices(['text', 'json', 'mermaid'])
      .default('text'),
  )
  .action(async (database, flags) => (await import('./inspect/index.js')).inspect(database, flags));

withDatabase(program.command('scaffold'))
  .description('write Objection models and a server for an existing database')
  .requiredOption('--out <folder>', 'where to write them')
  .option('--force', 'overwrite source files that exist')
  .action(async (database, flags) =>
    (await import('./scaffold/index.js')).scaffold(database, flags),
  );

withApiFlags(withDatabase(program.command('openapi')))
  .description('print the OpenAPI description of what serve would serve')
  .action(async (database, flags) => (await import('./openapi.js')).openapi(database, flags));

withServerFlags(withDriver(program.command('demo')))
  .description('serve a small blog to try things on, with writes allowed')
  .argument('[database]', 'a SQLite file or an empty database to keep it in', ':memory:')
  .action(async (database, flags) => (await import('./demo.js')).demo(database, flags));

program.addCommand(checkCommand());

// Commander repeats an argument that it does not understand.
for (const command of [program, ...program.commands]) {
  command.configureOutput({ outputError: (text, write) => write(hidePasswords(text)) });
}

try {
  await program.parseAsync();
} catch (error) {
  program.error(`error: ${error instanceof Error ? error.message : String(error)}`);
}
