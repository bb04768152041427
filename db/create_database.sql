-- Run once as the server's administrator:  mysql -u root -p < create_database.sql
-- First choose a password, and replace '%' by the lab's own subnet, such as '192.168.10.%'.
-- vrreplay creates and upgrades the tables itself. Its user cannot drop them.

CREATE DATABASE IF NOT EXISTS vrreplay CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;
CREATE USER 'vrreplay'@'%' IDENTIFIED BY 'choose-a-password';
GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, ALTER, INDEX, REFERENCES ON vrreplay.* TO 'vrreplay'@'%';
