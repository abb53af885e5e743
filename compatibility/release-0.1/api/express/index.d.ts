export { problemDetails } from './problem-details';
export { unitOfWork, type RequestOptions } from './unit-of-work';
