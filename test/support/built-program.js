// A module resolution hook that leads imports of src/ to dist/.
const [SOURCE, BUILT] = ["../../src/", "../../dist/"].map((folder) => new URL(folder, import.meta.url).href);

export function resolve(specifier, context, next) {
  const url = specifier.startsWith(".") ? new URL(specifier, context.parentURL).href : "";
  if (url.startsWith(SOURCE)) return { url: BUILT + url.slice(SOURCE.length), format: "module", shortCircuit: true };
  return next(specifier, context);
}
