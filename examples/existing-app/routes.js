import { json, Router } from 'express';
import { ValidationError } from 'objection';
import { Notice, User } from './models.js';

// The application as it was before Linkage.

export async function authenticate(req, res, next) {
  const token = req.get('Authorization')?.replace(/^Bearer /, '');
  req.user = token ? await User.query().findOne({ token }) : undefined;
  if (req.user) next();
  else res.status(401).json({ message: 'Sign up first.' });
}

export const routes = Router()
  .post('/signup', json(), async (req, res) => {
    if (typeof req.body?.name !== 'string')
      return res.status(422).json({ message: 'Send a name.' });
    try {
      const { token } = await User.query().insert({ name: req.body.name });
      res.status(201).json({ token });
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      res.status(422).json({ message: 'That name is taken.' });
    }
  })
  .get('/board.txt', async (_, res) => {
    const notices = await Notice.query().whereNotDeleted().orderBy('id');
    res.type('text').send(notices.map(({ text }) => `${text}\n`).join(''));
  });
