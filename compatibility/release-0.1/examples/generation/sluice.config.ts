import { defineConfig, uniqueFinders } from 'sluice-orm/codegen';

export default defineConfig({
  generate: {
    sources: ['src/entities.ts'],
    out: 'src/tables.generated.ts',
    plugins: [uniqueFinders()],
  },
});
