// esbuild's own CommonJS reaches each import through two getters, on every use. This reads each once.

/** `a, b as c` gives `[['a', 'a'], ['b', 'c']]`. */
function namesIn(list) {
  return list
    .split(',')
    .map((item) => item.trim().split(' as '))
    .filter(([name]) => name !== '')
    .map(([name, alias = name]) => [name, alias]);
}

function asRequire(_statement, list, file) {
  const bindings = namesIn(list).map(([name, alias]) => (name === alias ? name : `${name}: ${alias}`));
  return `const { ${bindings.join(', ')} } = require(${file});`;
}

/** Node finds the names that an ES module may import by looking for such assignments. */
function asAssignment([name, alias]) {
  const assignment = `exports.${alias} = ${name};`;
  // esbuild numbers a name that another file has too.
  if (name.replace(/\d+$/, '') !== alias || name === alias) return assignment;
  return `${assignment}\nif (typeof ${name} === "function") Object.defineProperty(${name}, "name", { value: "${alias}" });`;
}

/** esbuild puts `_` before the name of a class that refers to itself, which stack traces would show. */
function withClassNames(code) {
  const selfReferring = [...code.matchAll(/^var (\w+) = class _\1\b/gm)].map(([, name]) => name);
  return selfReferring.reduce((text, name) => text.replace(new RegExp(`\\b_${name}\\b`, 'g'), name), code);
}

/** Turns one file of esbuild's ES module output into CommonJS. */
export function chunkAsCommonJs(chunk) {
  return (
    withClassNames(chunk)
      // An application's bundler follows only the real `require`.
      .replace(/^var __require = [^]*?^\}\);\n/m, '')
      .replace(/^ {2}__require,?\n/gm, '')
      .replace(/\b__require\b/g, 'require')
      .replace(/^import \{([^}]*)\} from (".+");$/gm, asRequire)
      .replace(/^import (".+");$/gm, 'require($1);')
      .replace(/^export \{([^}]*)\};$/gm, (_statement, list) => namesIn(list).map(asAssignment).join('\n'))
  );
}
