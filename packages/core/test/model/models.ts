import { accounts } from './accounts';
import { boards } from './boards';
import { cache } from './cache';
import { league } from './league';
import { members } from './members';
import { shelves } from './shelves';
import { siblings } from './siblings';
import { stock } from './stock';
import { tenants } from './tenants';

export const MODELS = [league, stock, boards, shelves, members, tenants, accounts, cache, siblings];
