// One page of search results: what the use case gives and the renderer takes.
import type { Paging } from "./pages.js";
import type { Query } from "./query.js";
import type { Submission } from "./submission.js";

export interface SearchPage {
  text: string;
  query: Query;
  paging: Paging;
  results: Submission[];
  /** True where there were more matches than are ranked. */
  isCut: boolean;
}
