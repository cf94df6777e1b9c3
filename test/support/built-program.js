// A module resolution hook that leads imports of src/ to dist/.
const [SOURCE, BUILT] = ["../../src/", "../../dist/"].map((folder) => new URL(folder, import.meta.url).href);

export function resolve(specifier, context, next) {
  const url = specifier.startsWith(".") ? new URL(specifier, context.parentURL).href : "";
  if (!url.startsWith(SOURCE)) return next(specifier, context);
  // On newer Nodes, tsx has had its turn first and changed the ending.
  return { url: BUILT + url.slice(SOURCE.length).replace(/\.ts$/, ".js"), format: "module", shortCircuit: true };
}
