// A part that is loaded on demand must join the copy of core that asked for it. With a plain `require` it would load a
// second copy, once `jest.resetModules()` or hot reloading has emptied the cache of modules. So each part is a function,
// which the main chunk calls once, and hands the means to reach the others.
import { compileFunction } from 'node:vm';

const ES_MODULE = 'Object.defineProperty(exports, "__esModule", { value: true });';

const linker = (mainChunk) => `const linkedParts = new Map([["${mainChunk}", exports]]);
function linkPart(name, define) {
  if (!linkedParts.has(name)) linkedParts.set(name, define({}, linkPart));
  return linkedParts.get(name);
}
exports.linkPart = linkPart;`;

/** Takes and gives the CommonJS of each file, by its name. */
export function linkChunks(chunks, { mainChunk, entryPoints }) {
  function link(name, chunk) {
    const code = chunk.replace(/\brequire\("\.\/([^"]+)"\)/g, (call, file) =>
      file === mainChunk ? `linkPart("${file}")` : `linkPart("${file}", ${call})`,
    );
    if (name === mainChunk) return `${linker(mainChunk)}\n${code}`;
    if (entryPoints.includes(name)) return `${ES_MODULE}\nconst { linkPart } = require("./${mainChunk}");\n${code}`;
    // The parentheses make V8 compile the function at once, rather than read it twice.
    return `module.exports = (function (exports, linkPart) {\n${code}\nreturn exports;\n});\n`;
  }

  return new Map(
    [...chunks].map(([name, chunk]) => {
      const code = `"use strict";\n${link(name, chunk)}`;
      // A form of import or export that was not converted is a syntax error here.
      compileFunction(code, ['exports', 'require', 'module'], { filename: name });
      return [name, code];
    }),
  );
}
