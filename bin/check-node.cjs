// Exits with one line if this Node is outside package.json's engines. Its syntax is old enough for Node 10.
const ranges = require("../package.json").engines.node.split(" || ").map(parseRange);
const [major, minor, patch] = process.versions.node.split(".").map(Number);

/** Takes the two forms that engines uses: ^1.2.3 and >=1.2.3. */
function parseRange(range) {
  const [, operator, version] = /^(\^|>=)(\d+\.\d+\.\d+)$/.exec(range);
  return { allowsLaterMajors: operator === ">=", least: version.split(".").map(Number) };
}

function isWithin({ allowsLaterMajors, least }) {
  if (major !== least[0]) return allowsLaterMajors && major > least[0];
  return minor === least[1] ? patch >= least[2] : minor > least[1];
}

function describe({ allowsLaterMajors, least }) {
  return `${least.join(".")} or ${allowsLaterMajors ? "later" : `a later ${least[0]}.x`}`;
}

if (!ranges.some(isWithin)) {
  const needed = ranges.map(describe).join(", or ");
  console.error(
    `Engawa needs Node ${needed}, and this is Node ${process.versions.node}. Get one from https://nodejs.org`,
  );
  process.exit(1);
}
