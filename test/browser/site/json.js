/** JSON in which typed arrays are lists. */
export const toJson = (result = null) =>
  JSON.stringify(result, (_, value) => (ArrayBuffer.isView(value) ? Array.from(value) : value));
