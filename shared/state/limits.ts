export const MOST_PARTITIONS = 256;
