/**
 * In characters, for a command line, a script or a template. The patterns that read these keep a way back for each
 * character between quotes, and the engine has room for only a few million of those.
 */
export const LONGEST_COMMAND = 1024 * 1024;
