// Works out from phpBB's ACL tables what a guest was allowed.

/** The user whom phpBB takes every guest for. */
export const GUEST_USER = 1;
const [NEVER, YES] = [0, 1];

/** Sets one option, or all those of a role. Forum 0 stands for the whole site. */
export interface Grant {
  forum: number;
  role: number;
  option: number;
  setting: number;
}

export interface Permissions {
  /** Ids by name, such as `f_read`. */
  options: Map<string, number>;
  ofGuest: Grant[];
  ofGroups: (Grant & { group: number })[];
  ofRoles: Grant[];
  /** The guest user's groups. */
  memberships: number[];
  /** Stands in for them in a dump without that table. */
  guestsGroup: number[];
}

const guestGroups = ({ memberships, guestsGroup }: Permissions): number[] =>
  memberships.length > 0 ? memberships : guestsGroup;

/** False if the dump lacks a table that is needed. */
export const areKnown = (permissions: Permissions): boolean =>
  permissions.options.has("f_read") &&
  guestGroups(permissions).length > 0 &&
  permissions.ofGroups.length > 0 &&
  (permissions.ofRoles.length > 0 || !permissions.ofGroups.some(({ role }) => role));

/** The forums in which a guest had an option: those where something says yes, and nothing says never. */
export function forumsAllowing(permissions: Permissions, name: string): Set<number> {
  const { options, ofGuest, ofGroups, ofRoles } = permissions;
  const groups = guestGroups(permissions);
  const grants = areKnown(permissions) ? [...ofGuest, ...ofGroups.filter(({ group }) => groups.includes(group))] : [];
  function forumsWith(optionName: string, value: number): number[] {
    const says = ({ option, setting }: Grant): boolean => option === options.get(optionName) && setting === value;
    const roles = new Set(ofRoles.filter(says).map(({ role }) => role));
    return grants.filter((grant) => (grant.role ? roles.has(grant.role) : says(grant))).map(({ forum }) => forum);
  }
  // The role "No Access" says never only to "f_", which stands for all options with that prefix.
  const denied = new Set([...forumsWith(name, NEVER), ...forumsWith(name.slice(0, 2), NEVER)]);
  return new Set(forumsWith(name, YES).filter((forum) => !denied.has(forum)));
}
