import { entity, type Entity, type StandardSchema, table, validatorForCreate } from 'sluice-orm';

interface Survey extends Entity {
  scores: number[];
  answers: unknown[];
  title: string;
}

const refusingEachItem: StandardSchema<unknown[]> = {
  '~standard': {
    version: 1,
    vendor: 'test',
    validate: (items) => ({ issues: (items as unknown[]).map((_, i) => ({ message: 'no', path: [i] })) }),
  },
};

const Surveys = table('survey', entity<Survey>('Survey'), (t) => ({
  scores: t.array(t.int()),
  answers: t.json(refusingEachItem),
  title: t.text(),
}));

function pathsOf(names: ('scores' | 'answers' | 'title')[], input: object): string[] | undefined {
  const { validate } = validatorForCreate(Surveys, names)['~standard'];
  return validate(input).issues?.map(({ path }) => path.join('.'));
}

const numbered = (name: string, length: number): string[] => Array.from({ length }, (_, i) => `${name}.${i}`);

describe('a validator', () => {
  test('stops at 100 faults, and reads no further', () => {
    const scores = new Array<unknown>(5000).fill('x');
    const read = jest.fn();
    Object.defineProperty(scores, 200, { get: read });
    expect(pathsOf(['scores', 'title'], { scores })).toEqual(numbered('scores', 100));
    expect(read).not.toHaveBeenCalled();
  });

  test('counts the faults of all properties together, those of a schema too', () => {
    const input = { scores: new Array(60).fill(null), answers: new Array(5000).fill(1) };
    expect(pathsOf(['scores', 'answers'], input)).toEqual([...numbered('scores', 60), ...numbered('answers', 40)]);
  });

  test('gives every fault below that', () => {
    const paths = pathsOf(['scores', 'title'], { scores: new Array(98).fill('x') });
    expect(paths).toEqual([...numbered('scores', 98), 'title']);
  });
});
