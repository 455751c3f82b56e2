export { type Api, createApi } from './api.js';
export { connect } from './dialects/connect.js';
export { ApiError } from './errors.js';
export { introspect, type Introspection, type IntrospectOptions } from './introspect/index.js';
export {
  type Access,
  type ActionCall,
  type ApiOptions,
  type AtomicOperation,
  type AtomicResult,
  type Change,
  type ConnectOptions,
  type Link,
  type RelationshipOptions,
  type Resource,
  resource,
  type ResourceOptions,
} from './options.js';
