import { accounts } from './accounts';
import { boards } from './boards';
import { cache } from './cache';
import { league } from './league';
import { members } from './members';
import { siblings } from './siblings';
import { stock } from './stock';

export const MODELS = [league, stock, boards, members, accounts, cache, siblings];
