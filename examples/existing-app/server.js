import express from 'express';
import { apiRoutes } from './api.js';
import { authenticate, routes } from './routes.js';

const server = express()
  .use(routes)
  .use('/api', authenticate, apiRoutes)
  .listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`The notice board is at http://127.0.0.1:${server.address().port}/`);
  });
