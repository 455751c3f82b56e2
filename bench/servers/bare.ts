import type Koa from 'koa';
import { MEDIA_TYPE } from '../harness/requests.js';

export function mount(app: Koa, { status, bytes }: { status: number; bytes: number }): void {
  const body = Buffer.alloc(bytes, 'x');
  app.use((ctx) => {
    ctx.set('Content-Type', MEDIA_TYPE);
    ctx.status = status;
    ctx.body = body;
  });
}
