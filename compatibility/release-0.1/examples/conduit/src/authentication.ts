import { createSecretKey, type KeyObject } from 'node:crypto';
import type { Request, RequestHandler } from 'express';
import jwt from 'jsonwebtoken';
import type { Database } from 'sluice-orm';
import { HttpError } from './errors';
import { type User, Users } from './tables';

declare module 'express-serve-static-core' {
  interface Request {
    /** Who sent the request, if it has a token. */
    viewer?: User;
  }
}

/** Given a string, jsonwebtoken first tries to read it as a PEM key, which costs more than the request's queries. */
const keyFrom = (secret: string): KeyObject => createSecretKey(secret, 'utf8');

export function tokenFor(user: User, secret: string): string {
  return jwt.sign({}, keyFrom(secret), { subject: String(user.id), expiresIn: '7d' });
}

function userIdIn(header: string, secret: string): number | undefined {
  try {
    const claims = jwt.verify(/^Token (\S+)$/.exec(header)?.[1] ?? '', keyFrom(secret), { algorithms: ['HS256'] });
    return typeof claims === 'string' ? undefined : Number(claims.sub);
  } catch {
    return undefined;
  }
}

export function authenticate(db: Database, secret: string): RequestHandler {
  return async (req, _res, next) => {
    const header = req.get('Authorization');
    if (!header) return next();
    const id = userIdIn(header, secret);
    req.viewer = id ? await db.sequenceOf(Users).findById(id) : undefined;
    if (!req.viewer) throw new HttpError(401, 'the token is not valid');
    next();
  };
}

export function signedIn({ viewer }: Request): User {
  if (!viewer) throw new HttpError(401, 'a token is required');
  return viewer;
}

/** The unit of work keeps one object for each row, so users can be compared with `===`. */
export function requireAuthor(user: User, { author }: { author: User }): void {
  if (author !== user) throw new HttpError(403, 'only its author may do this');
}
