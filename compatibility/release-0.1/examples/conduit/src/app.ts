import express, { type Express } from 'express';
import type { Database } from 'sluice-orm';
import { problemDetails, unitOfWork } from 'sluice-orm/express';
import { articleRoutes } from './articles';
import { authenticate } from './authentication';
import { commentRoutes } from './comments';
import { HttpError, realWorldErrors, serverError } from './errors';
import { profileRoutes } from './profiles';
import { userRoutes } from './users';

/** The RealWorld API under /api. `secret` signs the tokens. */
export function createApp(db: Database, secret: string): Express {
  const app = express();
  app.use(express.json());
  app.use(unitOfWork(db));
  app.use(authenticate(db, secret));
  app.use('/api', userRoutes(db, secret), profileRoutes(db), articleRoutes(db), commentRoutes(db));
  app.use((_req, _res, next) => next(new HttpError(404, 'there is no such route')));
  app.use(realWorldErrors, problemDetails(), serverError);
  return app;
}
