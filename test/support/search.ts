// Reads the search page as a visitor would.
import assert from "node:assert/strict";

export async function searchPage(site, q, more = {}) {
  const page = await site.get(`/search?${new URLSearchParams({ q, ...more })}`);
  assert.equal(page.status, 200, q);
  return page;
}

/** The posts on a page of results, in order, each like "621/34". */
export const matchesOn = ({ $ }) =>
  $(".results .number")
    .toArray()
    .map(({ attribs }) => attribs.href.replace(/\/0*/g, "/").slice(1));

export const found = async (site, q, more) => matchesOn(await searchPage(site, q, more));

/** `expected` gives the posts that each query finds, in any order. */
export async function assertFinds(site, expected) {
  for (const [q, posts] of Object.entries(expected))
    assert.deepEqual((await found(site, q)).toSorted(), posts.toSorted(), q);
}
