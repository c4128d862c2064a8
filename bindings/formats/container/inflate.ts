// fflate builds its tables as it loads, so this module is imported only when an archive is met.
export { Gunzip, Inflate } from "fflate/browser";
