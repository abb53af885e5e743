import path from 'node:path';

/** Whether the file may import the folder of one database. The others reach a database through the ports alone. */
function mayImportDatabase(importer, imported) {
  const [, database, fileInIt] = imported.split('/');
  if (fileInIt === undefined) return /^(api\/[^/]+|databases\/[^/]+|[^/]+)$/.test(importer);
  return /^databases\/[^/]+$/.test(importer) || importer.startsWith(`databases/${database}/`);
}

/** An ESLint rule: core's folders import one way, and packages reach each other only by their subpaths. */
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
      unknownLayer: "'{{from}}' is in no layer of core. Give its folder a place in coreLayers in eslint.config.mjs.",
      valueInPorts: 'ports/ holds interfaces only. Write `import type`.',
      namesDatabase: "'{{from}}' may not know a database. Ask for what differs through an interface in ports/.",
      knexInternals: "Only connection/knex/ may load knex's own files.",
      foreign: "Import other packages by name: from 'sluice-orm' or 'sluice-orm/<subpath>'.",
      internal: "Users have no 'sluice-orm/internal', so neither has an example.",
      coreImportsPackage: 'Core imports no other package of Sluice, and its own files by relative path.',
    },
  },

  create(context) {
    const [{ root, coreLayers }] = context.options;
    const locate = (file) => {
      const [group, name, src, ...rest] = path.relative(root, file).split(path.sep);
      return { group, sourceFolder: `${group}/${name}/${src}`, file: rest.join('/') };
    };
    const rankOf = ({ file }) => coreLayers.findIndex((layer) => file.startsWith(`${layer}/`));
    const importer = locate(context.filename);
    const inCore = importer.sourceFolder === 'packages/core/src';

    function problemWithPackage(name) {
      if (name.startsWith('knex/') && !importer.file.startsWith('connection/knex/'))
        return { messageId: 'knexInternals' };
      if (name === 'sluice-orm/package.json' || !/^@?sluice-orm(\/|$)/.test(name)) return undefined;
      if (inCore) return { messageId: 'coreImportsPackage' };
      if (name === 'sluice-orm/internal' && importer.group === 'examples') return { messageId: 'internal' };
      return /^(sluice-orm(\/[a-z-]+)?|@sluice-orm\/testkit)$/.test(name) ? undefined : { messageId: 'foreign' };
    }

    function problemWithFile(relativePath, isTypeOnly) {
      const imported = locate(path.resolve(path.dirname(context.filename), relativePath));
      if (imported.sourceFolder !== importer.sourceFolder) return { messageId: 'foreign' };
      if (!inCore) return undefined;

      const data = { from: importer.file, to: imported.file, order: coreLayers.join(' <- ') };
      if (imported.file.startsWith('databases/') && !mayImportDatabase(importer.file, imported.file))
        return { messageId: 'namesDatabase', data };
      const isEntryPoint = !importer.file.includes('/');
      if (isEntryPoint || imported.file.startsWith('ports/')) return undefined;
      if (importer.file.startsWith('ports/')) return isTypeOnly ? undefined : { messageId: 'valueInPorts' };
      if (rankOf(importer) < 0) return { messageId: 'unknownLayer', data };
      const isBelow = rankOf(imported) >= 0 && rankOf(imported) <= rankOf(importer);
      return isBelow ? undefined : { messageId: 'upward', data };
    }

    function check({ source, importKind }) {
      const specifier = source?.value;
      if (typeof specifier !== 'string') return;
      const problem = specifier.startsWith('.')
        ? problemWithFile(specifier, importKind === 'type')
        : problemWithPackage(specifier);
      if (problem) context.report({ node: source, ...problem });
    }

    return { 'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression, TSImportType': check };
  },
};
