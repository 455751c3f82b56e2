export * from './chinook.js';
export * from './client.js';
export * from './database.js';
export * from './demo.js';
export * from './documents.js';
export * from './server.js';
export * from './shared-data.js';
export * from './statements.js';
