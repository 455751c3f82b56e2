// The build replaces this module with one file that holds all that it imports from `lib`, which
// Node loads much sooner than hundreds. It is a second copy of the library, so it is not for a
// process in which the user's code imports the first.
export { serve } from './serve.js';
