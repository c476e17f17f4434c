Made in <%= 2000 - 1 %>
