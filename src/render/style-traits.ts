// What the forum's stylesheets know of. A sheet that was copied from an earlier release gets the markup that it expects.
import type { Config } from "../config/settings.js";
import type { ThemeFiles } from "../store/theme-files.js";

export interface StyleTraits {
  /** Whether the topic's stylesheet knows the handle on each post. Without styles it would be a bare triangle. */
  foldsEachPost: boolean;
  /** Whether it also knows the replies that are too deep to indent, and fold with their parent all the same. */
  foldsAtAnyDepth: boolean;
  /** Whether the global sheet sets colours but none for dark mode, where they would mix with the shipped dark ones. */
  isLightOnly: boolean;
}

export function styleTraitsOf(files: ThemeFiles, config: Config): StyleTraits {
  const rulesOf = (name: string): string => String(files.readStatic(name)).replace(/\/\*.*?\*\//gs, "");
  const [posts, global] = [rulesOf(config.posts_css), rulesOf(config.global_css)];
  const foldsEachPost = /\.fold(?![\w-])/.test(posts);
  return {
    foldsEachPost,
    foldsAtAnyDepth: foldsEachPost && /details\.level(?![\w-])/.test(posts),
    isLightOnly: /--(?:paper|card|ink|quiet|accent|wash)\s*:/.test(global) && !/color-scheme|light-dark/.test(global),
  };
}
