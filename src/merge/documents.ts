import { isJsonObject, type Json, type JsonObject } from '../values/exact-json.ts';

/** Objects merge by key and lists by position, at every depth. A null is a value like any other. */
export function mergeDeep(stored: Json | undefined, sent: Json): Json {
  if (Array.isArray(stored) && Array.isArray(sent)) {
    return [...sent.map((element, index) => mergeDeep(stored[index], element)), ...stored.slice(sent.length)];
  }
  if (!isJsonObject(stored) || !isJsonObject(sent)) return sent;
  const members = membersOf(stored);
  for (const [key, value] of Object.entries(sent)) members.set(key, mergeDeep(members.get(key), value));
  return Object.fromEntries(members);
}

/** JSON Merge Patch (RFC 7396): a null removes its key, and lists are replaced. */
export function mergePatch(stored: Json | undefined, sent: Json): Json {
  if (!isJsonObject(sent)) return sent;
  const members = membersOf(isJsonObject(stored) ? stored : {});
  for (const [key, value] of Object.entries(sent)) {
    if (value === null) members.delete(key);
    else members.set(key, mergePatch(members.get(key), value));
  }
  return Object.fromEntries(members);
}

/** In a map, `__proto__` and `constructor` are keys like any other. */
function membersOf(object: JsonObject): Map<string, Json> {
  return new Map(Object.entries(object));
}
