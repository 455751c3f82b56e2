import { createContext } from 'preact';
import type { Type } from '../api/model.js';

/** For a part that is given types by name. */
export const AllTypes = createContext<Type[]>([]);
