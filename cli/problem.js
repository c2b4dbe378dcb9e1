/** Something that the user can mend. Its message is all that they are shown. */
export class Problem extends Error {}
