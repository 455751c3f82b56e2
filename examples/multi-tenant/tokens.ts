import { errors, jwtVerify, SignJWT } from 'jose';
import type { Context, Middleware } from 'koa';
import type { User } from './models.js';

export type Caller = Pick<User, 'id' | 'tenantId' | 'role'>;

export function callerOf(ctx: Context): Caller {
  return ctx.state.caller as Caller;
}

export function issueToken({ id, tenantId, role }: Caller, secret: Uint8Array): Promise<string> {
  return new SignJWT({ tenantId, role })
    .setProtectedHeader({ alg: 'HS256' })
    .setSubject(String(id))
    .setExpirationTime('1h')
    .sign(secret);
}

async function verifyToken(token: string, secret: Uint8Array): Promise<Caller | undefined> {
  try {
    const { payload } = await jwtVerify<Omit<Caller, 'id'>>(token, secret, {
      algorithms: ['HS256'],
      requiredClaims: ['sub', 'exp', 'tenantId', 'role'],
    });
    return { id: Number(payload.sub), tenantId: payload.tenantId, role: payload.role };
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}

/** Lets only the bearers of a valid token through, and tells the rules who they are. */
export function authenticate(secret: Uint8Array): Middleware {
  return async (ctx, next) => {
    const [, token = ''] = /^Bearer (\S+)$/i.exec(ctx.get('Authorization')) ?? [];
    ctx.state.caller = await verifyToken(token, secret);
    if (ctx.state.caller) return next();
    const detail = 'Send a valid token in the header "Authorization: Bearer <token>".';
    ctx.status = 401;
    ctx.set({ 'WWW-Authenticate': 'Bearer', 'Content-Type': 'application/vnd.api+json' });
    ctx.body = JSON.stringify({
      errors: [{ status: '401', code: 'unauthorized', title: 'Unauthorized', detail }],
    });
  };
}
