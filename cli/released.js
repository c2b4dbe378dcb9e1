// Sites from before the command have no record. These are the fingerprints of the locales, themes, icons and worker
// that they shipped with, by which an upgrade tells those from the owner's edits.
export const RELEASED = [
  "062f723942889caf", "06660e43a8edc67a", "0825222b1396f84f", "09540baf8c8215dc", "0caf94330be38832", "10dead90e902c070", "12121e38400d1092",
  "157f79be3937e5e7", "1aae584a5f28f22c", "1d3e9bbe8534a1df", "2060d6ebf15ba33f", "20c7d45d5255880e", "22382e8e3fbfcb9e", "259531ba36f4fac5",
  "2e2ff6e139db4b0d", "2f52b3bfa04ff28a", "2fbb42d743cfaf61", "3093f8270d434a90", "33739706074f1bcc", "3ee5a1fe0c0f0dfb", "406670480b20cd15",
  "40f1b4a125824243", "458536bef592480b", "4a230491f01b5ab7", "4f96fa244baf243e", "52828871c4ccce6f", "53ce3a128c33f5ef", "589adf6ce406d4f5",
  "5ae29f82dc382bd5", "5d3aa1bb9d714d45", "5ffa14ee97cb0def", "63336340245783d5", "6c34d3021b516797", "6fb87b3281569da2", "7eee12c0eb5ff227",
  "8138ad6754fb1b6b", "819d41b4d40adbba", "86a2da1ac8439c68", "8b9ce4996a54098c", "8bdfd60a44fcf3a4", "902d334a7ea1a7d6", "93e6386949aac960",
  "9599994d0f82b6c4", "9acdd0c38dbdb6c4", "9d16fd719d98393c", "a2a766fb3b905285", "a6286fec84e5a629", "a6830b29f1b9d357", "b0556cb8f8b3f586",
  "b90cb58c84c2fcbc", "bae6ccafdac3c2b4", "bb9ee385c1f3de2a", "c032c367e76da4c2", "c0e0c0689514e8b1", "c1f29ca02c02a975", "c46c284e08e73a4c",
  "cfb87debc8b7da56", "d283b4b6ab6aa6f2", "d8cdfc263615ca67", "dc419d3b41909ae1", "df0623bf3eb016c5", "e6ff6fbb294822ec", "edc7a8e12eedfe4d",
  "ef2c0592ddc05bc2", "ef89858375d2de91", "f335304a132a35c5", "f487366099a366bb", "f73ea96dd9cba01e", "f88ae03d6dc5c91a", "f8dc64d10f82143e",
  "f9966820be0011a1", "fce3a548687114b4", "fd20809739bdaa4f", "fdacafca99530a27", "fe27cb77144ffafc", "ffdab74df62b209b",
  "0f334fb498fd8f94", "7fa1ecc3be4e9841", "92dd626f515a0875", "f40812142d913f80",
];

/** The names of their hashed files. */
export const RELEASED_ASSETS = ["pairing", "paypane", "skeleton", "start", "style", "subscribe", "tools"];
