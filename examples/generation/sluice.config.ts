import { defineConfig, uniqueFinders } from 'sluice-orm/codegen';

export default defineConfig({
  generate: {
    sources: ['src/entities.ts'],
    output: 'src/tables.generated.ts',
    plugins: [uniqueFinders()],
  },
});
