create table customers (
  id serial primary key,
  email text not null unique,
  name text not null,
  points integer not null default 0
);

create table orders (
  id serial primary key,
  number text not null unique,
  customer_id integer not null references customers,
  total numeric(10, 2) not null,
  tags text[] not null default '{}'
);

create table outbox (
  id serial primary key,
  message text not null
);
