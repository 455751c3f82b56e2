// What `node --conditions=unpkg-dev` does, for these packages alone. Their default build needs a bundler.
export function resolve(specifier, context, next) {
  if (!specifier.startsWith('@warp-drive/')) return next(specifier, context);
  return next(specifier, { ...context, conditions: [...context.conditions, 'unpkg-dev'] });
}
