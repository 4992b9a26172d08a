CREATE TABLE payments (id text PRIMARY KEY, amount bigint NOT NULL, status text NOT NULL);
