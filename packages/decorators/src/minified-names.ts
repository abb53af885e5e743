import { UsageError } from 'sluice-orm';

const LONGEST_MINIFIED_NAME = 3;

/** Its name shows whether this code is in a bundle whose classes were renamed. */
class ClassWithLongName {}

/** A table that is named after a minified class would get another name with each build. */
export function refuseMinifiedName(className: string): void {
  if (ClassWithLongName.name.length > LONGEST_MINIFIED_NAME || className.length > LONGEST_MINIFIED_NAME) return;
  throw new UsageError(
    `@Table() names a table after its class, which a minifier has renamed to "${className}". ` +
      "Give the name, as in @Table('student'), or keep class names (esbuild: --keep-names).",
  );
}
