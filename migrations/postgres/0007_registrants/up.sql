-- Made through the registration form, where anyone can type any address. The log says so too, but may be pruned.
ALTER TABLE users ADD COLUMN has_registered BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET has_registered = TRUE WHERE id IN (SELECT user_id FROM events WHERE kind = 'registration');
