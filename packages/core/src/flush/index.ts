// All that the layers above call. They reach it through on-demand.ts.
export { flush } from './flush';
export { removedIn } from './gather/finality';
export { deleteEntity, insertEntities, saveEntities } from './requests';
