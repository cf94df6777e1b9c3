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
  const [option, groups] = [options.get(name), guestGroups(permissions)];
  const roles = new Map(ofRoles.filter((grant) => grant.option === option).map(({ role, setting }) => [role, setting]));
  const grants = areKnown(permissions) ? [...ofGuest, ...ofGroups.filter(({ group }) => groups.includes(group))] : [];
  const forumsSetTo = (setting: number): number[] =>
    grants
      .filter((grant) => (grant.role ? roles.get(grant.role) : grant.option === option && grant.setting) === setting)
      .map(({ forum }) => forum);
  const denied = new Set(forumsSetTo(NEVER));
  return new Set(forumsSetTo(YES).filter((forum) => !denied.has(forum)));
}
