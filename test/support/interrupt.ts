// Makes a race happen in a chosen order.
import assert from "node:assert/strict";

/** Starts `action`, runs `meanwhile` at its first call of `object[method]`, and only then lets that call go on. */
export async function interrupt(t, object, method, action, meanwhile) {
  const real = object[method];
  let interruption;
  const { mock } = t.mock.method(object, method, async (...args) => {
    mock.restore();
    interruption = meanwhile();
    await interruption;
    return real(...args);
  });
  const result = await action();
  assert.ok(interruption, `${method} was not called`);
  return result;
}
