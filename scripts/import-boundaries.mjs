import path from 'node:path';

/** An ESLint rule: core's folders import one way, and packages reach each other only as users do. */
export const importBoundaries = {
  meta: {
    type: 'problem',
    schema: [
      {
        type: 'object',
        properties: { root: { type: 'string' }, coreLayers: { type: 'array', items: { type: 'string' } } },
        required: ['root', 'coreLayers'],
      },
    ],
    messages: {
      upward: "'{{from}}' may not import '{{to}}'. Imports in core run one way: {{order}}.",
      unknownLayer: "'{{from}}' is not a layer of core. Give it a place in coreLayers in eslint.config.mjs.",
      foreign: "Import other packages as users do: from 'sluice-orm' or 'sluice-orm/<subpath>'.",
      coreImportsPackage: 'Core imports no other package of Sluice, and its own files by relative path.',
    },
  },

  create(context) {
    const [{ root, coreLayers }] = context.options;
    const locate = (file) => {
      const [group, name, src, layer] = path.relative(root, file).split(path.sep);
      return { sourceFolder: `${group}/${name}/${src}`, layer };
    };
    const importer = locate(context.filename);
    const inCore = importer.sourceFolder === 'packages/core/src';

    function problemWithPackage(name) {
      if (name === 'sluice-orm/package.json' || !/^@?sluice-orm(\/|$)/.test(name)) return undefined;
      if (inCore) return { messageId: 'coreImportsPackage' };
      return /^(sluice-orm(\/[a-z-]+)?|@sluice-orm\/testkit)$/.test(name) ? undefined : { messageId: 'foreign' };
    }

    function problemWithFile(relativePath) {
      const imported = locate(path.resolve(path.dirname(context.filename), relativePath));
      if (imported.sourceFolder !== importer.sourceFolder) return { messageId: 'foreign' };
      if (!inCore || importer.layer === 'index.ts') return undefined;

      const data = { from: importer.layer, to: imported.layer ?? 'index', order: coreLayers.join(' <- ') };
      const rank = coreLayers.indexOf(importer.layer);
      if (rank < 0) return { messageId: 'unknownLayer', data };
      return coreLayers.slice(0, rank + 1).includes(imported.layer) ? undefined : { messageId: 'upward', data };
    }

    function check(node) {
      const specifier = node?.value;
      if (typeof specifier !== 'string') return;
      const problem = specifier.startsWith('.') ? problemWithFile(specifier) : problemWithPackage(specifier);
      if (problem) context.report({ node, ...problem });
    }

    return {
      'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression, TSImportType': (node) =>
        check(node.source),
    };
  },
};
